// Package parport offers the 17 lines of a PC's parallel port as periph pins,
// through Linux's ppdev.
//
// Pins go by their number on the 25-pin connector, and levels are those on the
// connector: the port's own inversion of pins 1, 11, 14 and 17 is undone.
// Pins 1 to 9, 14, 16 and 17 are outputs; 10 to 13 and 15 are inputs.
// Reading or writing a pin is one system call, and allocates nothing.
package parport

import (
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"

	"periph.io/x/conn/v3/gpio"
)

// ErrBusy means that another program or driver holds the port.
var ErrBusy = errors.New("the port is busy")

type register int

const (
	data register = iota
	status
	control
)

// registers is the port's hardware.
type registers interface {
	read(r register) (byte, error)
	writeData(value byte) error
	// changeControl gives the bits of mask the values that they have in value.
	changeControl(mask, value byte) error
	release() error
}

// Port is a claimed parallel port. It and its pins are for one goroutine at a time.
type Port struct {
	name      string
	registers registers // nil once closed
	data      byte      // what the data register holds
}

// Open claims a port, such as "/dev/parport0", for this program alone. It never
// waits for another user. The data pins keep their levels; Linux sets pins 1,
// 14 and 16 high and pin 17 low whenever a port is claimed.
func Open(path string) (*Port, error) {
	r, err := claim(path)
	switch {
	case errors.Is(err, fs.ErrPermission):
		return nil, fmt.Errorf("%w (add the user to group lp, and log in again)", err)
	case errors.Is(err, fs.ErrNotExist):
		return nil, fmt.Errorf("%w (modprobe ppdev parport_pc; a USB printer adapter is no parallel port)", err)
	case err != nil:
		return nil, err
	}
	return newPort(filepath.Base(path), r)
}

func newPort(name string, r registers) (*Port, error) {
	levels, err := r.read(data)
	if err != nil {
		return nil, errors.Join(fmt.Errorf("read %s: %w", name, err), r.release())
	}
	return &Port{name: name, registers: r, data: levels}, nil
}

// Pin returns the pin with a number on the connector, named as in "parport0:2".
func (p *Port) Pin(number int) (gpio.PinIO, error) {
	l, ok := lineOf(number)
	if !ok {
		return nil, fmt.Errorf("a parallel port has pins 1 to 17 (18 to 25 are ground), not %d", number)
	}
	return &pin{port: p, number: number, line: l}, nil
}

// Close releases the port. Its outputs keep their levels.
func (p *Port) Close() error {
	if p.registers == nil {
		return nil
	}
	r := p.registers
	p.registers = nil
	return r.release()
}
