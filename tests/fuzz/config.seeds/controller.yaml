domain: d1
prefixes: [10.1.1.0/24, 10.2.0.0/16]
locators: 100.64.1.0/24
gateway: [10.1.1.100]
listen: {openflow: "192.0.2.1:6653", peers: 0.0.0.0:6654}
tls: off
peers: {d2: "192.0.2.2:6654", d3: [192.0.2.3:1, 192.0.2.3:2]}
ports:
  s1:p1: &p {bandwidth: 20 Mbit/s, mtu: 1500}
  s1:p2: {<<: *p, role: host}
