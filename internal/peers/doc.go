// Package peers holds the benchmark that runs hilbench and the C tools in
// turns, on one path and the same cores. Run it with scripts/benchmark-peers.
package peers
