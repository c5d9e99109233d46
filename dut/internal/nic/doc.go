// Package nic changes an interface's settings and puts them back, turns its
// hardware stamps on, and reads its counters.
package nic
