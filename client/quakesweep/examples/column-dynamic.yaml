# Tagawa's four cases. He prints no mass, height, strength or damping, so these are ours,
# and Pacoima Dam stands in for his near-fault record NF17.
name: Dynamic stability with and without a continuous column
model: stick
parameters:
  storeys: 3
  mass: 100 t
  height: 4
  T1: 0.36
  cy: 0.15
  p_delta: true
  alpha_cc: [0, 0.1]
  r: [0, 0.01]
records: [pacoima-1971-164]
outputs: [max_drift_ratio, drift_concentration, min_eigenvalue, drift_ratio, residual_drift_ratio]
queries: [summary]
