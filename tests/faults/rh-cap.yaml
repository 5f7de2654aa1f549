# The last tonnes under the cap are very dear, so a little slack hides a wide gap.
format: 1
economics: {emission_cap: 24000}
series:
  sun: {start: 2030-01-01, values: [0, 0, 0, 0, 0, 0, 0, 0.26, 0.5, 0.71, 0.87, 0.97, 1.0, 0.97, 0.87, 0.71, 0.5, 0.26, 0.0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0.26, 0.5, 0.71, 0.87, 0.97, 1.0, 0.97, 0.87, 0.71, 0.5, 0.26, 0.0, 0, 0, 0, 0, 0]}
buses: {el: {}}
loads:
  town: {bus: el, demand: 10}
generators:
  solar: {bus: el, availability: sun, capacity: {capex: 1e6, lifetime: 25y}}
  gas: {bus: el, capacity: 10, marginal_cost: 20, emissions: 0.5}
