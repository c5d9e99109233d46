package control

import (
	"cmp"
	"context"
	"net"
	"net/netip"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/hilbench/hilbench/bench/internal/suite"
	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// The models of a controller.
const (
	controllerPID         = "pid"
	controllerIncremental = "incremental-pid"
	controllerExternal    = "external"
)

// ControllerKeys describe a controller. A key with the tag of is for those models alone.
type ControllerKeys struct {
	Model   string   `key:"model" oneof:"pid,incremental-pid,external"`
	P       *float64 `key:"p" of:"pid"`
	I       *float64 `key:"i" of:"pid"`
	D       *float64 `key:"d" of:"pid"`
	Kp      *float64 `key:"kp" of:"incremental-pid"`
	Ki      *float64 `key:"ki" of:"incremental-pid"`
	Kd      *float64 `key:"kd" of:"incremental-pid"`
	Limit   *float64 `key:"limit" of:"pid,incremental-pid"`
	Address string   `key:"address" of:"external"`
}

// law returns the controller, or nil for an external one. Keys without a model
// change the plant's published controller. With a model, a gain that is left out is 0.
func (k *ControllerKeys) law(path string, plant model, period units.Duration) (*pb.ControlLaw, error) {
	usual := &ControllerKeys{}
	switch {
	case k.Model != "":
	case k.Address != "":
		k.Model = controllerExternal
	case plant.controller != nil:
		k.Model, usual = plant.controller.Model, plant.controller
	case k.Kp != nil || k.Ki != nil || k.Kd != nil:
		k.Model = controllerIncremental
	case *k == ControllerKeys{}:
		return nil, suite.Errorf(path, "the plant %s has no controller of its own; give one, such as {model: pid, p: 1}", plant.name)
	default:
		k.Model = controllerPID
	}
	if err := refuseStrays(path, reflect.ValueOf(*k), k.Model); err != nil || k.Model == controllerExternal {
		return nil, err
	}
	gain := func(key **float64, usual *float64) float64 { return fill(key, *cmp.Or(usual, new(0.0))) }
	law := &pb.ControlLaw{PeriodNs: int64(period), Incremental: k.Model == controllerIncremental, Limit: gain(&k.Limit, usual.Limit)}
	if law.GetIncremental() {
		law.P, law.I, law.D = gain(&k.Kp, usual.Kp), gain(&k.Ki, usual.Ki), gain(&k.Kd, usual.Kd)
	} else {
		law.P, law.I, law.D = gain(&k.P, usual.P), gain(&k.I, usual.I), gain(&k.D, usual.D)
	}
	if law.GetLimit() < 0 {
		return nil, suite.Errorf(path+".limit", "%g is negative; the command is bound to ± the limit, and 0 is no limit", law.GetLimit())
	}
	return law, nil
}

// lookupPatience bounds the search for a controller's host name.
const lookupPatience = 5 * time.Second

// hostAndPort checks the address's form.
func (k *ControllerKeys) hostAndPort() (string, uint16, error) {
	host, port, err := net.SplitHostPort(k.Address)
	number, _ := strconv.ParseUint(port, 10, 16)
	if err != nil || host == "" || number == 0 || strconv.FormatUint(number, 10) != strings.TrimLeft(port, "0") {
		return "", 0, suite.Errorf("controller.address", "expected the host and UDP port that your controller listens on, such as 127.0.0.1:9000, found %.70q", k.Address)
	}
	return host, uint16(number), nil
}

// resolve returns the address of an external controller. A name that has both kinds of address gives IPv4, unless ipv6 is set.
func (k *ControllerKeys) resolve(ipv6 bool) (netip.AddrPort, error) {
	host, port, err := k.hostAndPort()
	if err != nil {
		return netip.AddrPort{}, err
	}
	address, err := netip.ParseAddr(host)
	if err != nil {
		ctx, cancel := context.WithTimeout(context.Background(), lookupPatience)
		defer cancel()
		found, err := net.DefaultResolver.LookupNetIP(ctx, "ip", host)
		if err != nil {
			return netip.AddrPort{}, suite.Errorf("controller.address", "cannot find the host %.70q", host)
		}
		address = found[max(slices.IndexFunc(found, func(a netip.Addr) bool { return a.Unmap().Is6() == ipv6 }), 0)]
	}
	if address = address.Unmap(); address.IsUnspecified() || address.IsMulticast() || address == netip.AddrFrom4([4]byte{255, 255, 255, 255}) {
		return netip.AddrPort{}, suite.Errorf("controller.address", "%s is not the address of one host", address)
	}
	if address.Is6() && address.IsLinkLocalUnicast() {
		return netip.AddrPort{}, suite.Errorf("controller.address", "%s is link-local; give the controller a routed address", address)
	}
	return netip.AddrPortFrom(address, port), nil
}

// SetpointKeys describe what the loop is to follow.
type SetpointKeys struct {
	Shape     string          `key:"shape" oneof:"step,square,sine,ramp"`
	Amplitude *float64        `key:"amplitude"`
	Offset    float64         `key:"offset"`
	Start     units.Duration  `key:"start"`
	Period    *units.Duration `key:"period"`
}

func (k *SetpointKeys) describe(plant model, period, duration units.Duration) (*pb.Setpoint, error) {
	s := &pb.Setpoint{
		Shape:     pb.SetpointShape(pb.SetpointShape_value["SETPOINT_SHAPE_"+strings.ToUpper(k.Shape)]),
		Amplitude: fill(&k.Amplitude, plant.amplitude), Offset: k.Offset, StartNs: int64(k.Start),
	}
	if k.Start < 0 || k.Start >= duration {
		return nil, suite.Errorf("setpoint.start", "%v is not within the duration, %v", k.Start, duration)
	}
	if s.GetShape() == pb.SetpointShape_SETPOINT_SHAPE_UNSPECIFIED {
		return s, nil
	}
	if s.PeriodNs = int64(fill(&k.Period, duration-k.Start)); *k.Period < 2*period {
		return nil, suite.Errorf("setpoint.period", "%v is less than two of the loop's periods, so the samples would not show it", *k.Period)
	}
	return s, nil
}
