domain: d1
prefixes: 10.1.1.0/24
locators: 100.64.1.0/24
tls: {key: k.pem, certificate: c.pem, ca: [a.pem, b.pem]}
