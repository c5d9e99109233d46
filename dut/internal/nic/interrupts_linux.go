package nic

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

// interrupts finds an interface's interrupts in /proc and /sys below root.
type interrupts struct{ root, name, bus string }

func (i interrupts) file(irq int) string {
	return filepath.Join(i.root, "proc/irq", strconv.Itoa(irq), "smp_affinity_list")
}

func (i interrupts) affinities() (map[int]string, error) {
	found := map[int]string{}
	for _, text := range i.numbers() {
		if irq, err := strconv.Atoi(text); err == nil {
			// A vector that the driver does not use has no such file.
			if list, err := os.ReadFile(i.file(irq)); err == nil {
				found[irq] = strings.TrimSpace(string(list))
			}
		}
	}
	if len(found) == 0 {
		return nil, errors.New("it has no interrupts of its own")
	}
	return found, nil
}

// numbers prefers the interrupts that are named for the interface, since one PCI function can serve several ports.
func (i interrupts) numbers() (numbers []string) {
	table, _ := os.ReadFile(filepath.Join(i.root, "proc/interrupts"))
	for line := range strings.Lines(string(table)) {
		number, rest, _ := strings.Cut(line, ":")
		if slices.ContainsFunc(strings.Fields(rest), func(word string) bool {
			return strings.Contains("-"+strings.TrimSuffix(word, ",")+"-", "-"+i.name+"-")
		}) {
			numbers = append(numbers, strings.TrimSpace(number))
		}
	}
	if len(numbers) > 0 || i.bus == "" {
		return numbers
	}
	vectors, _ := os.ReadDir(filepath.Join(i.root, "sys/bus/pci/devices", i.bus, "msi_irqs"))
	for _, vector := range vectors {
		numbers = append(numbers, vector.Name())
	}
	return numbers
}

func (i interrupts) setAffinity(irq int, cores string) error {
	file, err := os.OpenFile(i.file(irq), os.O_WRONLY|os.O_TRUNC, 0)
	if err != nil {
		return err
	}
	_, err = file.WriteString(cores + "\n")
	return errors.Join(err, file.Close())
}
