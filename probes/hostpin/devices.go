package hostpin

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// Device is a GPIO chip or a parallel port.
type Device struct {
	// Name goes before the colon in the names of its pins.
	Name  string
	Label string
	Pins  int
}

// Devices lists the devices that this user can open, and says why each other
// one cannot be opened. It claims nothing and changes no level.
func Devices() (devices []Device, refused []error) {
	devices, refused = gpioDevices()
	paths, _ := filepath.Glob("/dev/parport[0-9]*")
	for _, path := range paths {
		f, err := os.OpenFile(path, os.O_RDWR, 0)
		switch {
		case errors.Is(err, fs.ErrPermission):
			refused = append(refused, fmt.Errorf("%w (add the user to group lp, and log in again)", err))
		case err != nil:
			refused = append(refused, err)
		default:
			_ = f.Close() // nothing was written
			devices = append(devices, Device{Name: filepath.Base(path), Label: "parallel port", Pins: 17})
		}
	}
	return devices, refused
}
