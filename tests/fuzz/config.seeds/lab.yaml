name: pair
defaults: {bandwidth: 0.1G, mtu: 1540}
controller: {policy: least-load, tls: true}
domains:
  d1:
    prefixes: [10.1.1.0/24]
    gateway: 10.1.1.9
    switches: [s11, s12]
    stock: [s11]
    hosts:
      h11: {switch: s11, ip: [10.1.1.1, 10.1.1.2]}
  d2:
    prefixes: 100.64.1.0/24
    controller: {hold-time: 9}
    switches: s21
links:
  - [s11, s12]
  - {ends: [s12, s21], bandwidth: 20M, mtu: 1500, load: 3M}
