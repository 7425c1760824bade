# One domain's controller.  Copy this to /etc/csrs/DOMAIN.yaml, edit it, and:
#
#   controller-lite --check /etc/csrs/d1.yaml
#   systemctl enable --now csrs-controller@d1
#
# After a later edit, "systemctl reload csrs-controller@d1" applies it.
# Switches, links, borders and hosts are discovered, so none is listed here.
# docs/configuration.md has every key.

# The domain's name, which is also that of the file.
domain: d1

# The addresses of its hosts.
prefixes: [10.1.1.0/24]

# Its borders get their addresses from here.  No other domain may use these.
locators: 100.64.1.0/24

# The hosts' default gateway, for which the controller answers.  By default it
# is each prefix's last usable address.
#gateway: 10.1.1.254

# Where switches, and the neighbours' controllers, connect.
listen:
  openflow: 127.0.0.1:6653
  peers: 127.0.0.1:6654
  # Where Prometheus reads /metrics, in plain HTTP; or off.  Give each
  # controller on a machine its own port.
  #metrics: 127.0.0.1:9653

# To listen beyond loopback, name the TLS files, relative to this one.  On a
# network that you trust, write "tls: off" instead.
#tls:
#  key: d1-privkey.pem
#  certificate: d1-cert.pem
#  ca: [switches-ca.pem, d2-ca.pem]

# Each neighbouring domain, with its controller's listen.peers.
#peers:
#  d2: 192.0.2.2:6654

# What OpenFlow cannot tell about a port, by BRIDGE:INTERFACE.  A link needs an
# MTU of 1540 to carry every 1,500-byte packet with its source route.
#ports:
#  "s1:eth1": {role: host}
#  "s1:eth2": {bandwidth: 1G, mtu: 1540}

# How routes are chosen: least-load, shortest, round-robin, multipath or
# composite.
#policy: least-load

# The load above which a link counts as congested.
#congestion-threshold: 80%

# How long a flow lasts without a packet.
#idle-timeout: 60s
