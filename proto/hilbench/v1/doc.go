// Package hilbenchv1 holds the gRPC services and the schema of a run folder.
// It is generated from the .proto files beside it by `go generate ./proto/...`.
package hilbenchv1

//go:generate go -C ../../.. tool -modfile=tools/go.mod buf generate
