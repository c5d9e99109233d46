//go:build !linux

package local

import (
	"errors"

	"github.com/hilbench/hilbench/bench/internal/rig"
)

// New reports that there is no local rig on this system.
func New() (rig.Rig, error) {
	return nil, errors.New("the local rig needs Linux; here, use --rig sim, or a rig file that names Linux nodes")
}

// RunHelper does nothing.
func RunHelper() {}
