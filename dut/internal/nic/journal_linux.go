package nic

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"net/url"
	"os"
	"path/filepath"
	"strings"

	"github.com/hilbench/hilbench/internal/clock"
)

// journal keeps, in a folder, what each changed interface must go back to. The empty journal keeps nothing.
type journal string

// entry is one interface's file.
type entry struct {
	// Instance tells this interface from one of its name after a reboot or a reload of its driver, which starts afresh.
	Instance string `json:"instance"`
	Before   state  `json:"before"`
}

func instance(name string) string {
	i, err := net.InterfaceByName(name)
	if err != nil {
		return ""
	}
	return fmt.Sprint(clock.HostID(), " ", i.Index)
}

// path includes the network namespace, since nodes in several can share a folder.
func (j journal) path(name string) string {
	namespace, _ := os.Readlink("/proc/self/ns/net")
	return filepath.Join(string(j), "nic-"+strings.Trim(namespace, "net:[]")+"-"+url.PathEscape(name)+".json")
}

// write leaves the whole entry or none. It needs no sync: what loses the page cache resets the NIC too.
func (j journal) write(name string, before state) error {
	if j == "" {
		return nil
	}
	data, err := json.Marshal(entry{instance(name), before})
	if err == nil {
		err = os.MkdirAll(string(j), 0o700)
	}
	if err == nil {
		err = os.WriteFile(j.path(name)+".new", data, 0o600)
	}
	if err == nil {
		err = os.Rename(j.path(name)+".new", j.path(name))
	}
	if err != nil {
		return fmt.Errorf("its settings were left alone, since they could not be saved first: %w (see the node's --state-dir)", err)
	}
	return nil
}

// read returns nil where there is nothing to put back.
func (j journal) read(name string) (*state, error) {
	if j == "" {
		return nil, nil
	}
	data, err := os.ReadFile(j.path(name))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	var e entry
	if err := json.Unmarshal(data, &e); err != nil || e.Instance == "" {
		return nil, fmt.Errorf("%s is damaged: check the interface's settings with ethtool, and remove that file", j.path(name))
	}
	if e.Instance != instance(name) {
		return nil, j.remove(name)
	}
	return &e.Before, nil
}

func (j journal) remove(name string) error {
	if j == "" {
		return nil
	}
	if err := os.Remove(j.path(name)); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}
