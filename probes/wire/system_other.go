//go:build !linux

package wire

import (
	"errors"
	"os"
)

var errLinux = errors.New("it needs Linux")

func createFiles(int) ([]*os.File, error)     { return nil, errLinux }
func mapMemory(*os.File, int) ([]byte, error) { return nil, errLinux }
func unmapMemory([]byte) error                { return errLinux }
func listen(int) (int, error)                 { return -1, errLinux }
func closeEar(int) error                      { return errLinux }
func forget(int)                              {}
func ring(int) error                          { return errLinux }
