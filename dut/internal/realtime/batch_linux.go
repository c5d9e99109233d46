package realtime

import (
	"github.com/hilbench/hilbench/dut/internal/link"
	"github.com/hilbench/hilbench/dut/internal/role"
	"github.com/hilbench/hilbench/internal/clock"
)

// SendBatch implements role.Batcher.
func (e *env) SendBatch(b role.Batch) (at int64, sent int) {
	batcher, ok := e.Link.(link.Batcher)
	if !ok {
		return role.SendEach(e, b)
	}
	at, sent, err := batcher.SendBatch(b)
	if err != nil {
		e.Fail(err)
	}
	e.now, e.justSent = clock.Now(), true
	return at, sent
}
