//go:build !linux

package probes

import "time"

func awaitReadable(_ int, limit time.Duration) { time.Sleep(min(limit, time.Millisecond)) }
