name: 減衰の最適値
model: torsion
parameters:
  T0: [0.3, 0.6]
  es: 6%
  h3: {start: 0.02, stop: 0.5, num: 16}
records: [現場]
scale: {pgv: 25 kine}
outputs: [d_stiff, d_flexible]
queries: [optimum-h3]
