# Four domains in a square, each a triangle of switches.  From h11 to h33 there
# are two ways, through d2 and through d4.
#
#   h11-s11--s13 ====== s21--s22 ====== s32--s33-h33
#         d1  \\           d2           |   /
#              \\                       |  /  d3
#               ====== s41--s43 ====== s31
#                         d4
name: square
defaults: {bandwidth: 10M}

domains:
  d1:
    prefixes: [10.1.1.0/24]
    gateway: 10.1.1.100
    switches: [s11, s12, s13]
    hosts:
      h11: {switch: s11, ip: 10.1.1.1}
      h12: {switch: s12, ip: 10.1.1.2}
      h13: {switch: s13, ip: 10.1.1.3}
      h14: {switch: s11, ip: 10.1.1.4}
  d2:
    prefixes: [10.1.2.0/24]
    gateway: 10.1.2.100
    switches: [s21, s22, s23]
    hosts:
      h21: {switch: s21, ip: 10.1.2.1}
      h22: {switch: s22, ip: 10.1.2.2}
      h23: {switch: s23, ip: 10.1.2.3}
  d3:
    prefixes: [10.1.3.0/24]
    gateway: 10.1.3.100
    switches: [s31, s32, s33]
    hosts:
      h31: {switch: s31, ip: 10.1.3.1}
      h32: {switch: s32, ip: 10.1.3.2}
      h33: {switch: s33, ip: 10.1.3.3}
      h34: {switch: s31, ip: 10.1.3.4}
  d4:
    prefixes: [10.1.4.0/24]
    gateway: 10.1.4.100
    switches: [s41, s42, s43]
    hosts:
      h41: {switch: s41, ip: 10.1.4.1}
      h42: {switch: s42, ip: 10.1.4.2}
      h43: {switch: s43, ip: 10.1.4.3}

# "load" is for csrs-sim.  A running lab measures its own.
links:
  # Inside the domains.
  - [s11, s12]
  - {ends: [s11, s13], load: 1M}
  - [s12, s13]
  - {ends: [s21, s22], load: 5M}
  - [s21, s23]
  - [s22, s23]
  - [s31, s32]
  - {ends: [s31, s33], load: 0.1M}
  - {ends: [s32, s33], load: 0.5M}
  - [s41, s42]
  - {ends: [s41, s43], load: 1.5M}
  - [s42, s43]
  # Between them.
  - {ends: [s13, s21], bandwidth: 20M, load: 3M}
  - {ends: [s22, s32], bandwidth: 50M, load: 1M}
  - {ends: [s13, s41], bandwidth: 20M, load: 2M}
  - {ends: [s43, s31], bandwidth: 30M, load: 1.5M}
