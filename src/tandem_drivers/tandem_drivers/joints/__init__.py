"""The tether's winch and the wheels' encoders."""
