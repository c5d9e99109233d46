// Package gpiochip drives GPIO lines through Linux's character devices
// (version 2 of the interface, from Linux 5.10).
//
// periph has a driver for them too, but it drops the kernel's stamps and
// sequence numbers, hides failed reads, takes a lock for each call, and drives
// a new output low before it sets the level that was asked for.
package gpiochip

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"unsafe"

	"golang.org/x/sys/unix"
)

// Chip describes a GPIO controller.
type Chip struct {
	Path, Name, Label string
	Lines             int
}

// Chips lists the controllers that can be opened, and says why the others cannot.
func Chips() (chips []Chip, refused []error) {
	paths, _ := filepath.Glob("/dev/gpiochip*")
	for _, path := range paths {
		if chip, err := Describe(path); err != nil {
			refused = append(refused, err)
		} else if chip.Name == filepath.Base(path) { // not a link to another
			chips = append(chips, chip)
		}
	}
	return chips, refused
}

// Describe reads what the controller at path is.
func Describe(path string) (Chip, error) {
	var info unix.GPIOChipInfo
	err := Chip{Path: path}.ask(unix.GPIO_GET_CHIPINFO_IOCTL, unsafe.Pointer(&info))
	return Chip{Path: path, Name: unix.ByteSliceToString(info.Name[:]), Label: unix.ByteSliceToString(info.Label[:]), Lines: int(info.Lines)}, err
}

// holder names who has requested a line.
func (c Chip) holder(offset int) string {
	info := unix.GPIOV2LineInfo{Offset: uint32(offset)}
	if c.ask(unix.GPIO_V2_GET_LINEINFO_IOCTL, unsafe.Pointer(&info)) != nil || info.Consumer[0] == 0 {
		return "a kernel driver"
	}
	return fmt.Sprintf("%q", unix.ByteSliceToString(info.Consumer[:]))
}

func (c Chip) ask(request uintptr, argument unsafe.Pointer) error {
	f, err := os.OpenFile(c.Path, os.O_RDWR, 0)
	if errors.Is(err, fs.ErrPermission) {
		return fmt.Errorf("%w (add the user to group gpio, and log in again)", err)
	} else if err != nil {
		return err
	}
	defer f.Close() //nolint:errcheck // nothing is buffered
	if _, _, errno := unix.Syscall(unix.SYS_IOCTL, f.Fd(), request, uintptr(argument)); errno != 0 {
		return &fs.PathError{Op: "ioctl", Path: c.Path, Err: errno}
	}
	return nil
}
