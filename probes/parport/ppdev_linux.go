package parport

import (
	"errors"
	"fmt"
	"io/fs"
	"unsafe"

	"golang.org/x/sys/unix"
)

// An ioctl's direction bits differ between architectures, and x/sys lacks
// ppdev's requests, so the bits are taken from requests that it has.
const (
	directionBits = 0xe000_0000
	ioNone        = unix.RTC_AIE_ON&directionBits | 'p'<<8
	ioRead        = unix.RTC_RD_TIME&directionBits | 'p'<<8
	ioWrite       = unix.RTC_SET_TIME&directionBits | 'p'<<8

	ppRStatus  = ioRead | 1<<16 | 0x81
	ppRControl = ioRead | 1<<16 | 0x83
	ppRData    = ioRead | 1<<16 | 0x85
	ppWData    = ioWrite | 1<<16 | 0x86
	ppClaim    = ioNone | 0x8b
	ppRelease  = ioNone | 0x8c
	ppFControl = ioWrite | 2<<16 | 0x8e
	ppExcl     = ioNone | 0x8f
	ppDataDir  = ioWrite | 4<<16 | 0x90
)

// ppdev is the descriptor of a claimed port.
type ppdev int

func claim(path string) (registers, error) {
	fd, err := unix.Open(path, unix.O_RDWR|unix.O_CLOEXEC, 0)
	if err != nil {
		return nil, &fs.PathError{Op: "open", Path: path, Err: err}
	}
	d := ppdev(fd)
	// A shared claim would block for as long as another program holds the port.
	if err = d.ioctl(ppExcl, nil); err == nil {
		err = d.ioctl(ppClaim, nil)
	}
	if err == nil {
		var forward int32
		err = d.ioctl(ppDataDir, unsafe.Pointer(&forward))
	}
	if err == nil {
		return d, nil
	}
	_ = unix.Close(fd)
	switch {
	case errors.Is(err, unix.ENXIO):
		err = fmt.Errorf("%w: another program or the printer driver holds it (fuser %s; rmmod lp)", ErrBusy, path)
	case errors.Is(err, unix.ENOTTY):
		err = errors.New("it is not a parallel port")
	}
	return nil, &fs.PathError{Op: "claim", Path: path, Err: err}
}

func (d ppdev) ioctl(request uintptr, argument unsafe.Pointer) error {
	if _, _, errno := unix.RawSyscall(unix.SYS_IOCTL, uintptr(d), request, uintptr(argument)); errno != 0 {
		return errno
	}
	return nil
}

func (d ppdev) read(r register) (value byte, err error) {
	err = d.ioctl([...]uintptr{data: ppRData, status: ppRStatus, control: ppRControl}[r], unsafe.Pointer(&value))
	return value, err
}

func (d ppdev) writeData(value byte) error { return d.ioctl(ppWData, unsafe.Pointer(&value)) }

func (d ppdev) changeControl(mask, value byte) error {
	return d.ioctl(ppFControl, unsafe.Pointer(&[2]byte{mask, value}))
}

func (d ppdev) release() error { return errors.Join(d.ioctl(ppRelease, nil), unix.Close(int(d))) }
