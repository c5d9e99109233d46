package main

import "golang.org/x/sys/unix"

func discardTypedAhead() { _ = unix.IoctlSetInt(unix.Stdin, unix.TCFLSH, unix.TCIFLUSH) }
