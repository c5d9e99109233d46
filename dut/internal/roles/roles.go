// Package roles is the table of the roles that a node can play.
package roles

import (
	"errors"

	"github.com/hilbench/hilbench/dut/internal/protocol/carrier"
	"github.com/hilbench/hilbench/dut/internal/protocol/d3rip"
	"github.com/hilbench/hilbench/dut/internal/protocol/fault"
	"github.com/hilbench/hilbench/dut/internal/protocol/ftt"
	fttcan "github.com/hilbench/hilbench/dut/internal/protocol/ftt/can"
	fttethernet "github.com/hilbench/hilbench/dut/internal/protocol/ftt/ethernet"
	"github.com/hilbench/hilbench/dut/internal/protocol/ptp"
	"github.com/hilbench/hilbench/dut/internal/protocol/tdma"
	"github.com/hilbench/hilbench/dut/internal/role"
	"github.com/hilbench/hilbench/dut/internal/roles/control"
	"github.com/hilbench/hilbench/dut/internal/roles/latency"
	"github.com/hilbench/hilbench/dut/internal/roles/load"
	"github.com/hilbench/hilbench/dut/internal/roles/transfer"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// ForTask builds a task's role, over its carrier and under its faults.
func ForTask(task *pb.Task) (role.Role, error) {
	own, err := New(task.GetRole())
	if err != nil {
		return nil, err
	}
	if task.GetCarrier() == nil {
		return fault.Befall(own, task.GetFaults())
	}
	below, err := New(task.GetCarrier().GetProtocol())
	if err != nil {
		return nil, err
	}
	protocol, ok := below.(carrier.Protocol)
	if !ok {
		return nil, errors.New("the task's carrier is no protocol that carries frames")
	}
	if below, err = fault.Befall(below, task.GetFaults()); err != nil {
		return nil, err
	}
	return carrier.New(own, protocol, below, task.GetCarrier()), nil
}

// New builds a role. It sets aside all the memory that the role will need.
func New(r *pb.Role) (role.Role, error) {
	switch r := r.GetRole().(type) {
	case *pb.Role_Ping:
		return latency.NewPing(r.Ping)
	case *pb.Role_Echo:
		return latency.NewEcho(r.Echo), nil
	case *pb.Role_ProbeSender:
		return latency.NewProbeSender(r.ProbeSender)
	case *pb.Role_ProbeReceiver:
		return latency.NewProbeReceiver(r.ProbeReceiver), nil
	case *pb.Role_PinEcho:
		return &latency.PinEcho{}, nil
	case *pb.Role_PinCosts:
		return latency.NewPinCosts(r.PinCosts)
	case *pb.Role_Monitor:
		return latency.NewMonitor(r.Monitor), nil
	case *pb.Role_Pulser:
		return latency.NewPulser(r.Pulser)
	case *pb.Role_Stimulus:
		return latency.NewStimulus(r.Stimulus), nil
	case *pb.Role_FramePulser:
		return latency.NewFramePulser(r.FramePulser), nil
	case *pb.Role_Ticker:
		return latency.NewTicker(r.Ticker), nil
	case *pb.Role_PtpNode:
		return ptp.NewNode(r.PtpNode)
	case *pb.Role_Flood:
		return load.NewFlood(r.Flood)
	case *pb.Role_Sink:
		return load.NewSink(r.Sink), nil
	case *pb.Role_TdmaStation:
		return tdma.New(r.TdmaStation)
	case *pb.Role_Plant:
		return control.NewPlant(r.Plant)
	case *pb.Role_Controller:
		if r.Controller.GetChannels() != nil {
			return control.NewChannelController(r.Controller)
		}
		return control.NewController(r.Controller)
	case *pb.Role_PinController:
		return control.NewPinController(r.PinController)
	case *pb.Role_ObjectWriter:
		return transfer.NewWriter(r.ObjectWriter)
	case *pb.Role_ObjectReader:
		return transfer.NewReader(r.ObjectReader)
	case *pb.Role_RipStation:
		return d3rip.New(r.RipStation)
	case *pb.Role_Half:
		return control.NewHalf(r.Half)
	case *pb.Role_FttEthernet:
		return fttethernet.New(r.FttEthernet)
	case *pb.Role_FttCan:
		return fttcan.New(r.FttCan)
	case *pb.Role_FttBaseline:
		return ftt.NewBaseline(r.FttBaseline)
	default:
		return nil, errors.New("this node does not know the role; run one version of benchctl everywhere")
	}
}
