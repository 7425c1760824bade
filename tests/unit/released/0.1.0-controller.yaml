# Every key of version 0.1.0.  Later versions must read it alike: never edit it.
Domain: d1
prefixes: [10.1.1.0/24, 10.2.0.0/16]
gateway: 10.2.0.1
locators: 100.64.1.0/24
listen: {openflow: "192.0.2.1:6653", peers: 192.0.2.1:6654}
tls: no
peers:
  d2: 192.0.2.2:6654
  "no": [192.0.2.3:6654, 192.0.2.4:6654]
ports:
  s1:eth1: &uplink {bandwidth: 0.1G, mtu: "9000"}
  s1:eth2: {<<: *uplink, Bandwidth: 20 Mbit/s, role: Host}
cluster:
  member: a
  database: [192.0.2.1:6641, 192.0.2.5:6641]
  members:
    a: {address: 192.0.2.1:6655, capacity: 2.5}
    b: {address: 192.0.2.5:6655, neighbours: []}
  algorithm: SPCM
  round: 1m
  values: {s1: {b: 0.5}}
forwarding: source-route
policy: Multipath
load-source: inquiry
load-window: 2s
congestion-threshold: 70 %
max-paths: '3'
weights: complement
alpha: 0
beta: .25
gamma: 1.500
handover: through-home
roaming: 10.1.1.0/25
binding-lifetime: 1h
idle-timeout: 1.5m
hold-time: 2 min
flap-half-life: 0
packet-in-rate: 500
