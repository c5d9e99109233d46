//go:build !linux

package dut

import "errors"

func listen(Config) (*Node, error) {
	return nil, errors.New("a node needs Linux; this system can coordinate nodes, with run --rig FILE")
}
