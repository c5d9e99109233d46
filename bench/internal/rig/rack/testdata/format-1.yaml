# A rig file of format 1, with every key. It must go on meaning the same.
format: 1
name: lab
grace: 45s
baseline: cable
nodes:
  - name: a
    address: host-a.example
    cores: [3, 2]
    pins:
      - {name: out, pin: GPIO17}
      - {name: in, pin: GPIO27, edges: kernel, pull: up, active_low: true}
  - name: b
    address: 192.0.2.12:7500
  - name: c
    address: 2001:db8::13
paths:
  - name: switch
    ports: {b: eth2, a: [eth2, eth3], c: eth0}
    mtu: 9000
    rate: 1Gb/s
  - name: cable
    ports: {a: eth1, b: eth1}
    setup: ./patch direct
    timeout: 20s
  - name: hub
    ports: {a: eth1, b: eth1}
    rate: 100Mb/s
    prompt: Plug eth1 of a and b into the hub.
    settle: 2s
wires:
  - {from: "a:out", to: "b:parport0:10"}
  - {from: "b:parport0:2", to: "a:in"}
