# Does the design rule survive other plans and other damping?
name: Optimum damping, over plans and damping levels
model: torsion
parameters:
  T0: [0.2, 0.6, 1.0]
  es: [0.02, 0.06, 0.10]
  eta: [0.8, 0.6, 0.4]   # share of the stiffness at the edges
  eta_p: [0, 0.2]        # cross walls
  h: [0.02, 0.04]
  h3: {start: 0.02, stop: 0.62, step: 0.04}
records: [classic]
scale: {pgv: 25 kine}
queries:
  - best-fit-alpha
  - best-fit-alpha: {by: [eta, eta_p, h]}
