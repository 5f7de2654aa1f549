# Frozen: every kind of component, as format 1 was released. Never edit it.
format: 1
name: released plant
economics: {currency: EUR, discount_rate: 0.05}
series:
  wind: {file: wind.csv, column: wind}
buses:
  power: {carrier: electricity, unit: MWh}
  shore: {carrier: electricity, unit: MWh}
  hydrogen: {carrier: hydrogen, unit: kg}
loads:
  town: {bus: shore, demand: 4, shortage_cost: 3000}
  trucks: {bus: hydrogen, demand: 10}
generators:
  wind-park: {bus: power, availability: wind, capacity: {capex: 1.5e6, lifetime: 20y}}
  gas: {bus: shore, capacity: 4, marginal_cost: 60, emissions: 0.5}
converters:
  electrolyser: {input: power, outputs: {hydrogen: 20}, capacity: {capex: 6e5, lifetime: 15y}}
storages:
  tank: {bus: hydrogen, capacity: {capex: 400, lifetime: 20y}}
links:
  cable: {from: power, to: shore, capacity: {capex: 2e5, lifetime: 40y}, efficiency: 0.97}
markets:
  spot: {bus: shore, sell_price: 20, max_sell: 1}
contracts:
  mill: {bus: shore, price: 70, penalty: 200, max_rate: 1, commit: flat}
time:
  duration: 1y
  step: 6h
  scenarios:
    first: {start: 2030-01-01, duration: 2d}
    second: {start: 2030-01-08, duration: 2d}
variants:
  units: {generators.gas.commitment: {units: 2, min_load: 0.3}}
  history: {time.scenarios: null}
