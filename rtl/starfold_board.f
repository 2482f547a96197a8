board/starfold_async_fifo.v
board/starfold_board.v
board/starfold_camera_port.v
board/starfold_commands.v
board/starfold_records.v
board/starfold_reset_bridge.v
board/starfold_uart.v
