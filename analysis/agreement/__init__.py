"""How well raters agree with each other and with the machine."""
