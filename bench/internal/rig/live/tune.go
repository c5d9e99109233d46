package live

import (
	"cmp"
	"context"
	"fmt"
	"time"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// tunePatience is added to the grace, for links that must come back: after an undoing, and after a change.
const tunePatience = time.Minute

// Tune implements rig.Tuner. The call means the same when it is made again after a broken link.
func (n *Nodes) Tune(ctx context.Context, name string, request *pb.TuneRequest) ([]*pb.NicState, error) {
	node, err := n.find(name)
	if err != nil {
		return nil, err
	}
	ctx, cancel := n.WhileAlive(ctx)
	defer cancel()
	call, cancel := context.WithTimeout(ctx, n.grace+tunePatience)
	defer cancel()
	for {
		response, err := node.client.Tune(call, request)
		switch {
		case err == nil && len(response.GetStates()) != len(request.GetDescribe()):
			return nil, fmt.Errorf("node %s described %d interfaces, not %d", name, len(response.GetStates()), len(request.GetDescribe()))
		case err == nil:
			return response.GetStates(), nil
		case !node.again(call, err):
			return nil, cmp.Or(context.Cause(ctx), node.explain(err))
		}
	}
}
