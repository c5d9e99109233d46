package gpiochip

import (
	"errors"
	"fmt"
	"os"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/physic"
)

// The kernel's GPIO_V2_LINE_FLAG values, which x/sys lacks.
const (
	flagActiveLow = 1 << 1
	flagInput     = 1 << 2
	flagOutput    = 1 << 3
	flagBothEdges = 1<<4 | 1<<5
	flagPullUp    = 1 << 8
	flagPullDown  = 1 << 9
	flagNoPull    = 1 << 10
)

// queueLength is the most events that the kernel keeps for one request.
const queueLength = 1024

// Line is a pin that is polled. In or the first Out claims it, and Halt releases it.
type Line struct {
	chip      Chip
	offset    int
	name      string
	activeLow bool

	fd     int // −1 while it is not claimed
	output bool
	pull   gpio.Pull
}

// Line returns a line of the chip, under a name. Where it is activeLow, High is 0 V.
func (c Chip) Line(offset int, name string, activeLow bool) (*Line, error) {
	if offset < 0 || offset >= c.Lines {
		return nil, fmt.Errorf("%s has lines 0 to %d", c.Name, c.Lines-1)
	}
	return &Line{chip: c, offset: offset, name: name, activeLow: activeLow, fd: -1}, nil
}

// String returns the pin's name.
func (l *Line) String() string { return l.name }

// Name implements pin.Pin.
func (l *Line) Name() string { return l.name }

// Number returns the line's offset on its chip.
func (l *Line) Number() int { return l.offset }

// Function implements pin.Pin.
func (l *Line) Function() string { return "" }

// Pull returns what In was last given.
func (l *Line) Pull() gpio.Pull { return l.pull }

// DefaultPull is unknown to the kernel.
func (l *Line) DefaultPull() gpio.Pull { return gpio.PullNoChange }

// PWM is not supported.
func (l *Line) PWM(gpio.Duty, physic.Frequency) error { return errors.ErrUnsupported }

// WaitForEdge returns false at once: see Stamped.
func (l *Line) WaitForEdge(time.Duration) bool { return false }

// In claims the line as an input.
func (l *Line) In(pull gpio.Pull, edge gpio.Edge) error {
	if edge != gpio.NoEdge {
		return errors.New("this line is polled")
	}
	return l.input(pull, 0)
}

func (l *Line) input(pull gpio.Pull, flags uint64) error {
	l.pull = pull
	flags |= map[gpio.Pull]uint64{gpio.PullUp: flagPullUp, gpio.PullDown: flagPullDown, gpio.Float: flagNoPull}[pull]
	return l.claim(unix.GPIOV2LineConfig{Flags: flagInput | flags})
}

// Out drives the line. A line that becomes an output has the level from the start.
func (l *Line) Out(level gpio.Level) error {
	values := unix.GPIOV2LineValues{Mask: 1}
	if level {
		values.Bits = 1
	}
	if l.output {
		return l.ioctl(unix.GPIO_V2_LINE_SET_VALUES_IOCTL, &values)
	}
	config := unix.GPIOV2LineConfig{Flags: flagOutput, Num_attrs: 1}
	config.Attrs[0].Attr.Id, config.Attrs[0].Attr.Flags, config.Attrs[0].Mask = unix.GPIO_V2_LINE_ATTR_ID_OUTPUT_VALUES, values.Bits, 1
	return l.claim(config)
}

// Read returns the level, or Low where it cannot be read.
func (l *Line) Read() gpio.Level {
	high, _ := l.Sample()
	return gpio.Level(high)
}

// Sample implements probes.Sampler.
func (l *Line) Sample() (high bool, err error) {
	values := unix.GPIOV2LineValues{Mask: 1}
	err = l.ioctl(unix.GPIO_V2_LINE_GET_VALUES_IOCTL, &values)
	return values.Bits&1 == 1, err
}

// Halt releases the line.
func (l *Line) Halt() error {
	if l.fd < 0 {
		return nil
	}
	fd := l.fd
	l.fd, l.output = -1, false
	return unix.Close(fd)
}

func (l *Line) ioctl(request uintptr, values *unix.GPIOV2LineValues) error {
	if _, _, errno := unix.RawSyscall(unix.SYS_IOCTL, uintptr(l.fd), request, uintptr(unsafe.Pointer(values))); errno != 0 {
		return errno
	}
	return nil
}

func (l *Line) claim(config unix.GPIOV2LineConfig) error {
	if err := l.Halt(); err != nil {
		return err
	}
	if l.activeLow {
		config.Flags |= flagActiveLow
	}
	request := unix.GPIOV2LineRequest{Config: config, Num_lines: 1, Event_buffer_size: queueLength}
	request.Offsets[0] = uint32(l.offset)
	copy(request.Consumer[:], fmt.Sprintf("hilbench, pid %d", os.Getpid()))
	switch err := l.chip.ask(unix.GPIO_V2_GET_LINE_IOCTL, unsafe.Pointer(&request)); {
	case errors.Is(err, unix.EBUSY):
		return fmt.Errorf("it is busy: %s holds line %d of %s (stop that, or choose another pin)", l.chip.holder(l.offset), l.offset, l.chip.Name)
	case errors.Is(err, unix.ENXIO) && config.Flags&flagBothEdges != 0:
		return errors.New("it has no interrupt, so its edges can only be polled")
	case errors.Is(err, unix.EINVAL), errors.Is(err, unix.ENOTTY):
		return fmt.Errorf("%w (the line is reserved, or the kernel is older than 5.10)", err)
	case err != nil:
		return err
	}
	l.fd, l.output = int(request.Fd), config.Flags&flagOutput != 0
	return unix.SetNonblock(l.fd, true)
}
