# Every key of version 0.1.0.  Later versions must read it alike: never edit it.
name: released
defaults: {bandwidth: 100Mbps, MTU: 1600}
controller: &usual {load-window: 2}
tls: Yes
bfd: off
domains:
  d1:
    prefixes: 10.1.1.0/24
    gateway: 10.1.1.100
    switches: [s11, on]
    stock: s11
    hosts:
      h11: {switch: s11, ip: [10.1.1.1, 10.1.1.2]}
  d2:
    prefixes: [10.1.2.0/24]
    controller: {<<: *usual, load-window: 3}
    controllers: [{capacity: 2, neighbours: [2]}, {}]
    cluster: {algorithm: spcm, round: 2, values: {s21: {1: 3}}}
    switches: [{name: s21, dpid: 0x10, reach: [2]}]
links:
  - [s11, on]
  - {ends: [on, s21], bandwidth: 20000000, mtu: 1500, load: 0.5M, bfd: true}
