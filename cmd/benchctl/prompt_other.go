//go:build !linux

package main

func discardTypedAhead() {}
