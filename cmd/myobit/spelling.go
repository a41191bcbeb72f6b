package main

import (
	"regexp"
	"sync"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// formerNames maps, for each command, a released flag to the one that now does
// its job. Help shows only the new name. The entry "" serves every command.
var formerNames = map[string]map[string]string{
	"":        {"force": "overwrite"},
	"fit":     {"force": "force-channel", "blank": "blank-time"},
	"predict": {"force": "force-channel", "blank": "blank-time"},
	"board":   {"blank": "trigger"},
	"compare": {"reference": "reference-method"},
	"convert": {"reference": "reference-electrode"},
	"fbeo":    {"reference": "reference-stretch"},
}

// acceptFormerNames keeps the released spellings of cmd's flags working.
func acceptFormerNames(cmd *cobra.Command) {
	renamed := map[string]string{}
	for _, command := range []string{"", cmd.Name()} {
		for former, name := range formerNames[command] {
			if cmd.Flags().Lookup(name) != nil {
				renamed[former] = name
			}
		}
	}
	cmd.Flags().SetNormalizeFunc(func(_ *pflag.FlagSet, name string) pflag.NormalizedName {
		if now, ok := renamed[name]; ok {
			name = now
		}
		return pflag.NormalizedName(name)
	})
}

// eachCommand calls f for cmd and for every command below it.
func eachCommand(cmd *cobra.Command, f func(*cobra.Command)) {
	f(cmd)
	for _, child := range cmd.Commands() {
		eachCommand(child, f)
	}
}

// namedSetting is how the packages' messages name a setting: in backquotes, with
// or without a value.
var namedSetting = regexp.MustCompile("`([a-z][a-z-]*)( [^`]*)?`")

var flagNames = sync.OnceValue(func() map[string]bool {
	names := map[string]bool{}
	for _, command := range commands {
		eachCommand(command(), func(cmd *cobra.Command) {
			cmd.Flags().VisitAll(func(f *pflag.Flag) { names[f.Name] = true })
		})
	}
	return names
})

// asFlags spells the settings in a message as their flags.
func asFlags(message string) string {
	return namedSetting.ReplaceAllStringFunc(message, func(setting string) string {
		if parts := namedSetting.FindStringSubmatch(setting); flagNames()[parts[1]] {
			return "--" + parts[1] + parts[2]
		}
		return setting
	})
}
