package main

import "github.com/spf13/cobra"

// studies holds a constructor for each study; each file adds its own.
var studies []func() *cobra.Command

func init() { commands = append(commands, newStudy) }

func newStudy() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "study",
		Short: "Run an experiment on simulated muscle",
		Args:  cobra.NoArgs,
		RunE:  func(*cobra.Command, []string) error { return usagef("name the study to run") },
	}
	for _, study := range studies {
		cmd.AddCommand(study())
	}
	return cmd
}
