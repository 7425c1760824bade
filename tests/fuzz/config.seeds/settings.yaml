domain: d1
prefixes: 10.1.1.0/24
locators: 100.64.1.0/24
forwarding: source-route
policy: multipath
load-source: inquiry
load-window: 1.5m
congestion-threshold: 80%
max-paths: 4
weights: complement
idle-timeout: 60s
hold-time: 2 min
flap-half-life: 0
packet-in-rate: 1000
