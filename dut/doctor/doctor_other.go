//go:build !linux

package doctor

import "runtime"

func examine() []Finding {
	return []Finding{{Check: "system", Status: Warn, Detail: "live nodes need Linux, and this is " + runtime.GOOS,
		Fix: "run the nodes on Linux hosts, or use --rig sim"}}
}
