package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"github.com/spf13/viper"

	"github.com/hilbench/hilbench/internal/document"
)

const configFlag = "config"

// commandLineOnly annotates a flag that settings must not fill, because
// another command's flag of that name means something else.
const commandLineOnly = "command line only"

// applySettings fills each flag that was not given from BENCHCTL_*, or else from the configuration file.
func applySettings(command *cobra.Command, _ []string) error {
	settings := viper.New()
	settings.SetEnvPrefix("BENCHCTL")
	settings.SetEnvKeyReplacer(strings.NewReplacer("-", "_"))
	settings.AutomaticEnv()
	if err := settings.BindPFlag(configFlag, command.Flag(configFlag)); err != nil {
		return err
	}
	places, err := readConfig(settings, command)
	if err != nil {
		return err
	}
	command.Flags().VisitAll(func(flag *pflag.Flag) {
		if flag.Changed || flag.Name == configFlag || flag.Name == "help" || flag.Annotations[commandLineOnly] != nil || !settings.IsSet(flag.Name) {
			return
		}
		// The file gives lists, and the environment one value, which may hold spaces.
		values, fromFile := settings.Get(flag.Name).([]string)
		source := places[flag.Name].String()
		if !fromFile {
			values, source = []string{settings.GetString(flag.Name)}, "BENCHCTL_"+strings.ToUpper(strings.ReplaceAll(flag.Name, "-", "_"))
		}
		for _, value := range values {
			if failed := command.Flags().Set(flag.Name, value); failed != nil {
				err = errors.Join(err, fmt.Errorf("%s: %w", source, failed))
			}
		}
	})
	return err
}

// readConfig gives viper the file's settings for this command, and returns
// where each stands. Viper's own reader has no line numbers, and lets a
// misspelt key pass.
func readConfig(settings *viper.Viper, command *cobra.Command) (map[string]document.Place, error) {
	file := settings.GetString(configFlag)
	if file == "" {
		if file = defaultConfig(); file == "" {
			return nil, nil
		}
	}
	data, err := document.ReadFile(file)
	if err != nil {
		return nil, err
	}
	top, err := document.Parse(file, data)
	if err != nil {
		return nil, err
	}
	entries, err := configEntries(top, command.Root().Commands(), command)
	places := map[string]document.Place{}
	for _, entry := range entries {
		values, err := flagValues(entry, command.Flag(entry.Key))
		if err != nil {
			return nil, err
		}
		settings.SetDefault(entry.Key, values)
		places[entry.Key] = entry.Place
	}
	return places, err
}

// flagValues spells an entry as its flag takes it. Whole numbers and truths are read as in a suite.
func flagValues(entry document.Entry, flag *pflag.Flag) (values []string, err error) {
	switch flag.Value.Type() {
	case "bool":
		return spelt[bool](entry)
	case "int":
		return spelt[int](entry)
	case "uint64":
		return spelt[uint64](entry)
	}
	if err := entry.Value.Decode(entry.Key, &values); err != nil {
		return nil, err
	}
	switch _, isList := flag.Value.(pflag.SliceValue); {
	case isList:
	case len(values) == 0:
		return nil, entry.Place.Errorf("%s is left blank: give a value, or take the key out", entry.Key)
	case len(values) > 1:
		return nil, entry.Place.Errorf("%s takes one value, not a list", entry.Key)
	}
	return values, nil
}

func spelt[T bool | int | uint64](entry document.Entry) ([]string, error) {
	var value T
	err := entry.Value.Decode(entry.Key, &value)
	return []string{fmt.Sprint(value)}, err
}

// configEntries checks a mapping of the flags of some commands, in which a
// command's name opens a section for it alone. It returns the entries that
// apply to current, those of its section last.
func configEntries(mapping *document.Node, scope []*cobra.Command, current *cobra.Command) ([]document.Entry, error) {
	if mapping.Kind != document.Mapping && mapping.Kind != document.Null {
		return nil, mapping.Place.Errorf("want settings, such as `rig: sim`, not %v", mapping.Kind)
	}
	var flags, sections []string
	for _, command := range scope {
		sections = append(sections, command.Name())
		command.LocalFlags().VisitAll(func(flag *pflag.Flag) { flags = append(flags, flag.Name) })
	}
	var general, specific []document.Entry
	for _, entry := range mapping.Entries {
		candidates := flags
		if entry.Value.Kind == document.Mapping {
			candidates = sections
		}
		key, err := document.Choose("key", entry.Key, slices.Compact(slices.Sorted(slices.Values(candidates))))
		if err != nil {
			return nil, entry.Place.Errorf("%w", err)
		}
		if entry.Value.Kind == document.Mapping {
			i := slices.Index(sections, key)
			section, err := configEntries(entry.Value, scope[i:i+1], current)
			if err != nil {
				return nil, err
			}
			specific = append(specific, section...)
		} else if entry.Key = key; slices.Contains(scope, current) && current.Flag(key) != nil {
			general = append(general, entry)
		}
	}
	return append(general, specific...), nil
}

// defaultConfig returns the user's configuration file, if there is one.
func defaultConfig() string {
	dir, err := os.UserConfigDir()
	if err != nil {
		return ""
	}
	for _, name := range []string{"config.yaml", "config.yml", "config.toml", "config.json"} {
		file := filepath.Join(dir, "benchctl", name)
		if _, err := os.Stat(file); err == nil {
			return file
		}
	}
	return ""
}
