# A survey at 100 s makes the first fix overdue. No fix comes, and at 500 s the vehicle is recalled.
deploy_order: [{after: 0}, {after: 24h}]
read_clock: [{results: {time: 0}}, {results: {time: 480}}]
survey_order: [{after: 100}, {}]
fix_due: [{}, {after: 0}, {}]
wait_for_fix: {after: 1h}
return_order: {after: 500}
