package main

import (
	"cmp"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/myobit/myobit/host/field"
	"github.com/myobit/myobit/host/tools"
)

func init() { commands = append(commands, newTools) }

func newTools() *cobra.Command {
	var out outputFlags
	cmd := &cobra.Command{
		Use:   "tools",
		Short: "List the outside tools, their versions and what is missing",
		Long: "List the outside programs that Myobit runs: whether each can be used, its version, and what it is for. " +
			"Say how to get those that are missing or too old. Analysing a file and reading a board need none of them.",
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			found, err := tools.List(cmd.Context())
			if err != nil {
				return err
			}
			if out.summary {
				return out.printSummary(cmd, found.Summary())
			}
			err = printTools(cmd, out, found)
			for _, advice := range found.Advice() {
				note(cmd, "%s", field.Printable(advice))
			}
			return err
		},
	}
	out.add(cmd)
	return cmd
}

func printTools(cmd *cobra.Command, out outputFlags, found tools.Set) error {
	if out.chosen(cmd) == field.Table { // without the paths, it fits a terminal
		table := newTable(cmd.OutOrStdout())
		fmt.Fprintln(table, "tool\tstatus\tversion\tleast\tused for")
		for _, t := range found {
			fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%s\n", t.Name, t.Status, cmp.Or(t.Version, "-"), cmp.Or(t.Least, "-"), t.Purpose)
		}
		return table.Flush()
	}
	rows := out.writer(cmd, tools.Tool{}.Fields())
	for _, t := range found {
		if err := rows.Write(t.Fields()...); err != nil {
			return err
		}
	}
	return rows.Flush()
}
