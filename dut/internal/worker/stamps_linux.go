package worker

import (
	"errors"

	"github.com/hilbench/hilbench/dut/internal/nic"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// enableStamps turns on the hardware stamps that a task asks for. They are on the
// NIC's clock, so they are only for roles that do no arithmetic with them, or keep them apart.
func enableStamps(task *pb.Task) error {
	if task.GetLink().GetStamps() != pb.Stamps_STAMPS_HARDWARE {
		return nil
	}
	switch task.GetRole().GetRole().(type) {
	case *pb.Role_Ping, *pb.Role_Echo, *pb.Role_ProbeSender, *pb.Role_ProbeReceiver, *pb.Role_PtpNode:
		return nic.EnableStamps(task.GetLink().GetInterface())
	default:
		return errors.New("hardware stamps serve only the kinds one-way, round-trip, transmit and clock-sync (use stamps: kernel)")
	}
}
