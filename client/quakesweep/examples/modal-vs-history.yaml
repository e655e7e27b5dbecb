# Yamaguchi's building. The paper prints no rotational values or plan: k_theta follows from its
# eccentric distances, the inertia is fitted to its periods, and the square plan has about that inertia.
name: Modal estimates against the time history
model: eccentric
parameters:
  mass: 100 t
  inertia: 520 t*m^2
  kx: 2000 kN/m
  ky: 2400 kN/m
  k_theta: 40000 kN*m
  lx: 5.6
  ly: 5.6
  ratio_y: [0.1, 0.2, 0.3]
  ratio_x: [0, 0.1, 0.2, 0.3]   # 0 is uniaxial; equal to ratio_y is the paper's biaxial
  angle: {start: 0, stop: 355, step: 5}
records:
  - elcentro-1940-ns
  - {synthetic: {spectrum: notification, count: 1, seed: 1}}
queries:
  - modal-error: {point: centre, by: [ratio_y, ratio_x]}
  - optimum: {maximize: displacement, over: angle, ratio_x: 0.3, ratio_y: 0.3, component: vector,
              analysis: history, record: elcentro-1940-ns}
