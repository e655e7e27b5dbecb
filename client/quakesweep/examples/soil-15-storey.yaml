# Kanzaki's study. The paper says only "a 15-storey steel frame", so the building is ours,
# and two Californian records stand in for Itajima and Kaihoku.
name: A 15-storey steel frame on two soils
model: stick
parameters:
  storeys: 15
  mass: 800 t
  height: 3.6
  T1: 1.5             # of the shear springs alone; bending lengthens it to 1.6 s
  EI: 2e10 kN*m^2
  flexure: residual
  load_shape: ai
  cy: 0.12
  r: 0.05
  vs: [270, 500]
  foundation_radius: 15
  foundation_mass: 2000 t
records: [elcentro-1940-ns, pacoima-1971-164, corralitos-1989-000]
scale: {pga: [105 gal, 246 gal]}
solver: {integrator: linear-acceleration}
outputs: [max_drift_ratio, shear, ductility, overturning_moment, period]
queries:
  - summary: {output: [shear, ductility, overturning_moment], storey: 1}
