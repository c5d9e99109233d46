//go:build !linux

package hostpin

import "errors"

var errLinux = errors.New("GPIO needs Linux")

func findNamed(string, Options) (opened, error)               { return opened{}, errLinux }
func findOnChip(string, int, string, Options) (opened, error) { return opened{}, errLinux }
func gpioDevices() ([]Device, []error)                        { return nil, nil }
