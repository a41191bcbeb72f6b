package main

import (
	"encoding/json"

	"github.com/spf13/cobra"

	"github.com/myobit/myobit/boards"
	"github.com/myobit/myobit/host/field"
)

func init() { commands = append(commands, newBoards) }

func newBoards() *cobra.Command {
	var out outputFlags
	cmd := &cobra.Command{
		Use:     "boards [BOARD]",
		Short:   "List the boards, or print one as a board file",
		Example: "  myobit boards icebreaker > mine.json    # edit it, then: myobit build --board mine.json",
		Args:    cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 1 {
				return printBoardFile(cmd, args[0])
			}
			rows := out.rows(cmd, "board_name", "fpga_device", "clock_mhz", "input_pins", "title")
			for _, name := range boards.Names() {
				b, err := boards.Named(name)
				if err != nil {
					return err
				}
				var clock, pins cell
				if !b.IsGeneric() {
					clock, pins = field.Measure("", float64(b.ClockHz)/1e6), integer(len(b.Inputs))
				}
				if err := rows.Write(text(name), text(b.Part()), clock, pins, text(b.Title)); err != nil {
					return err
				}
			}
			if err := rows.Flush(); err != nil {
				return err
			}
			return out.printSummary(cmd, map[string][]string{"boards": boards.Names()})
		},
	}
	out.add(cmd)
	return cmd
}

func printBoardFile(cmd *cobra.Command, name string) error {
	b, err := findBoard(name)
	if err != nil {
		return err
	}
	if b.IsGeneric() {
		return usagef("the generic board has no pins, and so no board file: start from another")
	}
	encoder := json.NewEncoder(cmd.OutOrStdout())
	encoder.SetIndent("", "  ")
	return encoder.Encode(b)
}
