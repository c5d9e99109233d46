//go:build !linux

package dut

func runHelper() {}
