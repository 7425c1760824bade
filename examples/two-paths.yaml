# Two disjoint paths of 20 Mbit/s, which multipath uses together.
#
#            +== s2 ==+
#   h1 - s1 =|        |= s4 - h4
#            +== s3 ==+
name: two-paths
defaults: {bandwidth: 20M}
controller: {policy: multipath}

domains:
  d1:
    prefixes: [10.1.1.0/24]
    switches: [s1]
    hosts:
      h1: {switch: s1, ip: 10.1.1.1}
  d2: {prefixes: [10.1.2.0/24], switches: [s2]}
  d3: {prefixes: [10.1.3.0/24], switches: [s3]}
  d4:
    prefixes: [10.1.4.0/24]
    switches: [s4]
    hosts:
      h4: {switch: s4, ip: 10.1.4.1}

links:
  - [s1, s2]
  - [s2, s4]
  - [s1, s3]
  - [s3, s4]
