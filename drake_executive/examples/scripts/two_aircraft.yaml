# The helicopter is slow, and leaves just enough time for the last flight.
helicopter_scan: {after: 6}
helicopter_fly: {after: 9}
