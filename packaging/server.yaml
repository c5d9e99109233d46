# Each key is a flag of `benchctl serve`.
listen: ":7420"
certs: /etc/benchctl/server
rig: /etc/benchctl/rig.yaml
data: /var/lib/benchctl-server
