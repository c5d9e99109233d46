# Each key is a flag of `benchctl node`.
certs: /etc/benchctl/node
# Clients can use only what is named here.
# interface: [eth1]
# pin: [GPIO17, GPIO27]
# cores: 2-3
