# Tagawa's static study: does a continuous column keep a building standing once its first storey has yielded?
# He gives the two-storey building T1 = 0.24 s, which multiplies each of its eigenvalues by 2.25.
name: Stiffness eigenvalues with a continuous column
model: stick
parameters:
  storeys: [2, 3]
  mass: 100 t
  height: 4
  T1: 0.36
  column_base: [pinned, fixed]
  column_phi: {cases: {Euler-Bernoulli: 0, Timoshenko: 0.35}}   # a steel rectangle a third as deep as a storey
  alpha_cc: {start: 0, stop: 1, step: 0.02}
outputs: [stiffness_eigenvalue, mechanism_eigenvalue]
queries:
  - summary: {storeys: 3, column_phi: Euler-Bernoulli, alpha_cc: [0, 0.1, 1], mode: 1}
