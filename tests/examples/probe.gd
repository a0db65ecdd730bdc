# Runs the example as an autoload would, and keeps writing what a game would read.
extends SceneTree

var bci = load("res://bci.gd").new()
var commands = 0


func _initialize():
	Engine.target_fps = 10
	bci.url = OS.get_environment("BCI_URL")
	bci.connect("command", self, "_count")
	root.add_child(bci)


func _count(label):
	commands += int(label in ["left", "right"])


func _idle(_delta):
	printerr("probe %d %.7f" % [commands, bci.velocity.x])
