package bench

import (
	"strings"
	"testing"

	"github.com/hilbench/hilbench/bench/internal/rig"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// These only plan: nothing is started or sent.
func TestAServersClientReachesNeitherItsFilesNorItsNetwork(t *testing.T) {
	for name, keys := range map[string][2]string{
		"sim":   {"replay", t.TempDir()},
		"local": {"controller", `{model: external, address: "127.0.0.1:9"}`},
	} {
		text := "name: s\nsteps: [{name: s, kind: control-loop, plant: {model: linix}, " + keys[0] + ": " + keys[1] + "}]"
		for _, request := range []*pb.SubmitRunRequest{
			{Suite: &pb.SubmitRunRequest_File{File: &pb.SuiteFile{Text: text}}},
			{Suite: &pb.SubmitRunRequest_Builtin{Builtin: "linix"}, Only: []string{"square"}, Set: []string{keys[0] + "=" + keys[1]}},
		} {
			if _, err := (sharedRig{Options{Rig: name}}).Plan(request); err == nil || !strings.Contains(err.Error(), "for its clients") {
				t.Errorf("%v: %v", request, err)
			}
		}
	}
	if _, err := newRequest(Options{Suite: "linix", Pcap: "run.pcapng"}); err == nil {
		t.Error("a server was asked for a pcap")
	}
}

func TestAServersSimulatorUsesAllCores(t *testing.T) {
	r, err := Options{Rig: "sim", served: true}.rig()
	if _, forks := r.(rig.Forker); err != nil || !forks {
		t.Errorf("the rig is a %T: %v", r, err)
	}
}
