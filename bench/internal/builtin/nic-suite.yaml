name: nic-suite
description: Every interface of one node against one fixed peer, in both directions.
# The rig's first node is under test, and its second is the peer. For others: --set from=NODE --set to=NODE
# Then: benchctl compare RUN --by nic --baseline NAME
steps:
  # Only a one-way time tells a NIC's sending from its receiving.
  - name: one-way
    kind: one-way
    optional: true
    nic: all
    direction: [send, receive]
    size: [64, 500, 1500]
    count: 1500
    interval: 400us
    warmup: 10

  - name: round-trip
    kind: round-trip
    nic: all
    size: [64, 500, 1500]
    count: 1500
    interval: 400us
    warmup: 10

  - name: rate
    kind: rate
    nic: all
    direction: [send, receive]
    size: 64
    search: rate
    trial: 500ms
