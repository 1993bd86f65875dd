# A drone surveys twenty plots on one battery. It maps a plot in detail when the rest of the flight
# can spare the time, and otherwise takes one overview. Plots are in order of importance.
name: survey
unit: s
uncertain: true
bounds: [0, 26 min]
sequence:
  - {name: take_off, duration: [15, 25]}
  - name: plot1
    choose:
      detail: {name: map1, duration: [60, 85], action: map, parameters: {plot: 1}}
      overview: {name: photo1, duration: [25, 45], action: photo, parameters: {plot: 1}}
  - name: plot2
    choose:
      detail: {name: map2, duration: [70, 100], action: map, parameters: {plot: 2}}
      overview: {name: photo2, duration: [25, 35], action: photo, parameters: {plot: 2}}
  - name: plot3
    choose:
      detail: {name: map3, duration: [55, 95], action: map, parameters: {plot: 3}}
      overview: {name: photo3, duration: [20, 40], action: photo, parameters: {plot: 3}}
  - name: plot4
    choose:
      detail: {name: map4, duration: [65, 95], action: map, parameters: {plot: 4}}
      overview: {name: photo4, duration: [20, 40], action: photo, parameters: {plot: 4}}
  - name: plot5
    choose:
      detail: {name: map5, duration: [75, 110], action: map, parameters: {plot: 5}}
      overview: {name: photo5, duration: [25, 35], action: photo, parameters: {plot: 5}}
  - name: plot6
    choose:
      detail: {name: map6, duration: [55, 85], action: map, parameters: {plot: 6}}
      overview: {name: photo6, duration: [25, 35], action: photo, parameters: {plot: 6}}
  - name: plot7
    choose:
      detail: {name: map7, duration: [80, 115], action: map, parameters: {plot: 7}}
      overview: {name: photo7, duration: [25, 35], action: photo, parameters: {plot: 7}}
  - name: plot8
    choose:
      detail: {name: map8, duration: [60, 95], action: map, parameters: {plot: 8}}
      overview: {name: photo8, duration: [25, 45], action: photo, parameters: {plot: 8}}
  - name: plot9
    choose:
      detail: {name: map9, duration: [80, 105], action: map, parameters: {plot: 9}}
      overview: {name: photo9, duration: [25, 45], action: photo, parameters: {plot: 9}}
  - name: plot10
    choose:
      detail: {name: map10, duration: [65, 105], action: map, parameters: {plot: 10}}
      overview: {name: photo10, duration: [30, 50], action: photo, parameters: {plot: 10}}
  - name: plot11
    choose:
      detail: {name: map11, duration: [60, 90], action: map, parameters: {plot: 11}}
      overview: {name: photo11, duration: [20, 35], action: photo, parameters: {plot: 11}}
  - name: plot12
    choose:
      detail: {name: map12, duration: [65, 100], action: map, parameters: {plot: 12}}
      overview: {name: photo12, duration: [20, 30], action: photo, parameters: {plot: 12}}
  - name: plot13
    choose:
      detail: {name: map13, duration: [65, 100], action: map, parameters: {plot: 13}}
      overview: {name: photo13, duration: [30, 50], action: photo, parameters: {plot: 13}}
  - name: plot14
    choose:
      detail: {name: map14, duration: [60, 100], action: map, parameters: {plot: 14}}
      overview: {name: photo14, duration: [25, 45], action: photo, parameters: {plot: 14}}
  - name: plot15
    choose:
      detail: {name: map15, duration: [65, 105], action: map, parameters: {plot: 15}}
      overview: {name: photo15, duration: [25, 35], action: photo, parameters: {plot: 15}}
  - name: plot16
    choose:
      detail: {name: map16, duration: [60, 95], action: map, parameters: {plot: 16}}
      overview: {name: photo16, duration: [25, 35], action: photo, parameters: {plot: 16}}
  - name: plot17
    choose:
      detail: {name: map17, duration: [55, 95], action: map, parameters: {plot: 17}}
      overview: {name: photo17, duration: [20, 40], action: photo, parameters: {plot: 17}}
  - name: plot18
    choose:
      detail: {name: map18, duration: [65, 105], action: map, parameters: {plot: 18}}
      overview: {name: photo18, duration: [30, 50], action: photo, parameters: {plot: 18}}
  - name: plot19
    choose:
      detail: {name: map19, duration: [65, 95], action: map, parameters: {plot: 19}}
      overview: {name: photo19, duration: [20, 30], action: photo, parameters: {plot: 19}}
  - name: plot20
    choose:
      detail: {name: map20, duration: [70, 110], action: map, parameters: {plot: 20}}
      overview: {name: photo20, duration: [20, 35], action: photo, parameters: {plot: 20}}
  - {name: fly_home, duration: [60, 110]}
  - {name: land, duration: [20, 40]}
