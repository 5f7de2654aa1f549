# An exporter with a 1 kW load of its own. Two units are best, far beyond what the load suggests.
format: 1
buses: {el: {}}
loads:
  lights: {bus: el, demand: 0.001}
generators:
  hydro: {bus: el, capacity: {capex: 1e6, lifetime: 25y, unit_size: 35}}
markets:
  spot: {bus: el, sell_price: 50, max_sell: 62}
time: {data: {start: 2030-01-01, end: 2030-01-03}}
