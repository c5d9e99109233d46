// Package nodeport holds what a rack's node and its coordinator must agree on
// beyond their protobuf messages.
package nodeport

import "time"

// Default is the TCP port of a node whose address names none.
const Default = "7410"

// LeaseKey is the gRPC metadata that carries the id of the caller's lease.
const LeaseKey = "hilbench-lease"

// MaxGrace is the longest silence that a coordinator can be set to sit out.
const MaxGrace = time.Hour
