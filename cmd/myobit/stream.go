package main

import "github.com/spf13/cobra"

func init() { commands = append(commands, newStream) }

func newStream() *cobra.Command {
	var port portFlags
	var run liveFlags
	cmd := &cobra.Command{
		Use:   "stream",
		Short: "Measure conduction velocity live from a board",
		Long: `Print the velocity in each window as the board measures it, until --duration is
over or you press Ctrl-C. If the board is unplugged or reset, the run marks the
gap and goes on when the board is back.`,
		Example: `  myobit stream --spacing 25mm
  myobit stream --port /dev/ttyUSB1 --spacing 5mm --record trial1.myobit --duration 60s`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if !cmd.Flags().Changed("spacing") {
				return usagef("give the distance between neighbouring inputs, such as --spacing 5mm: a guess would scale every result")
			}
			config, err := run.config(cmd)
			if err != nil {
				return err
			}
			board, err := port.connect(cmd)
			if err != nil {
				return err
			}
			defer board.Close()
			return run.run(cmd, board.Conn, config, nil)
		},
	}
	port.add(cmd)
	run.addSpacing(cmd)
	run.add(cmd, 0)
	return cmd
}
