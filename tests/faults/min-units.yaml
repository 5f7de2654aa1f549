# Three units fall 1e-7 short of min.
format: 1
buses: {el: {}}
loads:
  town: {bus: el, demand: 5}
generators:
  gas: {bus: el, marginal_cost: 90, capacity: {capex: 6e5, lifetime: 25y, unit_size: 3.3333333, min: 10}}
time: {duration: 48h}
