# Frozen: a case as format 1 was released. Add a new file for a new format, and never edit this one.
format: 1
name: released
economics: {currency: EUR}
series:
  wind: {start: 2030-01-01, values: [1, 0, 1/2, 1/2]}
buses:
  power: {carrier: electricity, unit: MWh}
loads:
  town: {bus: power, demand: 2}
generators:
  wind-park: {bus: power, availability: wind, capacity: {capex: 87600, lifetime: 10y}}
storages:
  store: {bus: power, capacity: {fixed_cost: 876}}
time: {duration: 4h}
