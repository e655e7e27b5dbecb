# Nakamura's grid: how much damping does the flexible edge need, to move no more than the stiff one?
name: Optimum damping of the flexible side
model: torsion
parameters:
  T0: [0.2, 0.6, 1.0]
  es: [0.02, 0.06, 0.10]
  h3: {start: 0.02, stop: 0.62, step: 0.04}
records: [classic]
scale: {pgv: 25 kine}
queries: [optimum-h3, best-fit-alpha]
