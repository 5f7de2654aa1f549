# A shortage cost that is never paid.
format: 1
time: {duration: 1d}
buses: {el: {}}
loads: {town: {bus: el, demand: 15, shortage_cost: 1e13}}
generators:
  dear: {bus: el, capacity: 20, marginal_cost: 12}
  middle: {bus: el, capacity: 10, marginal_cost: 11}
  cheap: {bus: el, capacity: 10, marginal_cost: 10}
