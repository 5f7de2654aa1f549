# Three units fall 2e-7 short of min.
format: 1
buses: {el: {}}
loads:
  town: {bus: el, demand: 4.5}
generators:
  gas: {bus: el, marginal_cost: 90, capacity: {capex: 6e5, lifetime: 25y, unit_size: 1.6666666, min: 5}}
time: {duration: 48h}
