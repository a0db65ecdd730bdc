# A client for online-bci's WebSocket (`serve` with `--web`), for Godot 3. Add it as an autoload named Bci, then:
#     position += Bci.velocity * 300 * delta
extends Node

# A class was held long enough: a key press.
signal command(label)

const SILENCE_MS = 500
const RETRY_MS = 1000

export var url = "ws://127.0.0.1:5557/ws"

# The newest decision and its velocity, with y downward. Null and zero after half a second without one.
var decision = null
var velocity = Vector2.ZERO

var _socket = WebSocketClient.new()
var _heard_ms = 0
var _tried_ms = -RETRY_MS


func _ready():
	_socket.connect("data_received", self, "_read")


func _process(_delta):
	var now = OS.get_ticks_msec()
	if _socket.get_connection_status() != WebSocketClient.CONNECTION_DISCONNECTED:
		_socket.poll()
	elif now - _tried_ms >= RETRY_MS:
		_tried_ms = now
		_socket.connect_to_url(url)
	if now - _heard_ms > SILENCE_MS:
		decision = null
	velocity = Vector2(decision.x, -decision.y) if decision else Vector2.ZERO


func _read():
	var message = parse_json(_socket.get_peer(1).get_packet().get_string_from_utf8())
	if message.type == "decision":
		decision = message
		_heard_ms = OS.get_ticks_msec()
	elif message.type == "command":
		emit_signal("command", message.label)
