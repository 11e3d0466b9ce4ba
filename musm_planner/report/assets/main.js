// Start every view.

startSensorList(startMap());
startCharts();
startPlayer();
