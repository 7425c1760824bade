# Three controllers run d1 together.  To d2 they are one domain.
#
#     h11       h12
#      |         |
#     s11 ----- s12
#      |         |
#     s13 ----- s14 ----- s21 - h21
#      |         |
#     h13       h14
#
#     csrs-lab up examples/cluster.yaml
#     csrs-lab ctl d1 cluster
#     csrs-lab controller d1.1 kill
#     csrs-lab exec h11 ping -c 3 10.1.2.1

name: cluster
domains:
  d1:
    prefixes: [10.1.1.0/24]
    controllers: 3
    cluster: {algorithm: gain, round: 5}
    switches: [s11, s12, s13, {name: s14, reach: [2, 3]}]
    hosts:
      h11: {switch: s11, ip: 10.1.1.1}
      h12: {switch: s12, ip: 10.1.1.2}
      h13: {switch: s13, ip: 10.1.1.3}
      h14: {switch: s14, ip: 10.1.1.4}
  d2:
    prefixes: [10.1.2.0/24]
    switches: [s21]
    hosts:
      h21: {switch: s21, ip: 10.1.2.1}
links:
  - [s11, s12]
  - [s11, s13]
  - [s12, s14]
  - [s13, s14]
  - [s14, s21]
