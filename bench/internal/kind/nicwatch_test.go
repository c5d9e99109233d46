package kind

import (
	"testing"

	"google.golang.org/protobuf/proto"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

func TestDropsAreTheRiseOfTheCountersOrUnknown(t *testing.T) {
	before := &pb.NicDrops{RxDropped: 1, RxMissed: 2, RxErrors: 3, TxDropped: 4, TxErrors: 5}
	after := &pb.NicDrops{RxDropped: 11, RxMissed: 22, RxErrors: 3, TxDropped: 44, TxErrors: 55}
	if got := rise(before, after); !proto.Equal(got, &pb.NicDrops{RxDropped: 10, RxMissed: 20, TxDropped: 40, TxErrors: 50}) {
		t.Error(got)
	}
	if rise(after, before) != nil || rise(before, nil) != nil || rise(nil, after) != nil {
		t.Error("counters that were reset, or not read, gave a figure")
	}
}
