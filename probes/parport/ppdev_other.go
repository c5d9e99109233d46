//go:build !linux

package parport

import "errors"

func claim(string) (registers, error) { return nil, errors.New("a parallel port needs Linux") }
