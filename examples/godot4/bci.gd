# A client for online-bci's WebSocket (`serve` with `--web`), for Godot 4. Add it as an autoload named Bci, then:
#     position += Bci.velocity * 300 * delta
extends Node

## A class was held long enough: a key press.
signal command(label: String)

const SILENCE_MS = 500
const RETRY_MS = 1000

@export var url = "ws://127.0.0.1:5557/ws"

## The newest decision, or null after half a second without one.
var decision = null
## Its velocity, with y downward, or zero.
var velocity = Vector2.ZERO

var _socket = WebSocketPeer.new()
var _heard_ms = 0
var _tried_ms = -RETRY_MS


func _process(_delta):
	var now = Time.get_ticks_msec()
	if _socket.get_ready_state() == WebSocketPeer.STATE_CLOSED and now - _tried_ms >= RETRY_MS:
		_tried_ms = now
		_socket.connect_to_url(url)
	_socket.poll()
	while _socket.get_available_packet_count() > 0:
		var message = JSON.parse_string(_socket.get_packet().get_string_from_utf8())
		if message.type == "decision":
			decision = message
			_heard_ms = now
		elif message.type == "command":
			command.emit(message.label)
	if now - _heard_ms > SILENCE_MS:
		decision = null
	velocity = Vector2(decision.x, -decision.y) if decision else Vector2.ZERO
