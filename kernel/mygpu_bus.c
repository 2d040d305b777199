// SPDX-License-Identifier: GPL-2.0-only OR MIT

/* Finds a Vortex on an SoC's bus or behind a PCIe bridge. */

#include <linux/clk.h>
#include <linux/mod_devicetable.h>
#include <linux/module.h>
#include <linux/pci.h>
#include <linux/platform_device.h>
#include <linux/reset.h>

#include "mygpu_device.h"

static int mygpu_platform_reset(struct device *dev)
{
	struct reset_control *reset;

	reset = devm_reset_control_get_optional_exclusive(dev, NULL);
	if (IS_ERR(reset))
		return dev_err_probe(dev, PTR_ERR(reset), "cannot get the reset line\n");

	/* With a reset line, binding again recovers a lost device. */
	return reset_control_assert(reset) ?: reset_control_deassert(reset);
}

static int mygpu_platform_probe(struct platform_device *pdev)
{
	struct mygpu_device *gpu;
	struct resource *resource;
	void __iomem *window;
	struct clk *clk;
	int err;

	window = devm_platform_get_and_ioremap_resource(pdev, 0, &resource);
	if (IS_ERR(window))
		return PTR_ERR(window);
	if (resource_size(resource) < MYGPU_WINDOW_SIZE)
		return dev_err_probe(&pdev->dev, -EINVAL, "the register window is too small\n");

	clk = devm_clk_get_optional_enabled(&pdev->dev, NULL);
	if (IS_ERR(clk))
		return dev_err_probe(&pdev->dev, PTR_ERR(clk), "cannot enable the clock\n");

	err = mygpu_platform_reset(&pdev->dev);
	if (err)
		return err;

	gpu = mygpu_device_create(&pdev->dev, window);
	if (IS_ERR(gpu))
		return PTR_ERR(gpu);

	gpu->clk = clk;
	return mygpu_device_start(gpu);
}

static void mygpu_platform_remove(struct platform_device *pdev)
{
	mygpu_device_remove(platform_get_drvdata(pdev));
}

static const struct of_device_id mygpu_of_ids[] = {
	{ .compatible = "vortexgpgpu,vortex" },
	{},
};
MODULE_DEVICE_TABLE(of, mygpu_of_ids);

static struct platform_driver mygpu_platform_driver = {
	.probe = mygpu_platform_probe,
	.MYGPU_PLATFORM_REMOVE = mygpu_platform_remove,
	.driver.name = "mygpu",
	.driver.of_match_table = mygpu_of_ids,
	.driver.pm = pm_sleep_ptr(&mygpu_pm_ops),
};

#ifdef CONFIG_PCI
static int mygpu_pci_probe(struct pci_dev *pdev, const struct pci_device_id *id)
{
	struct mygpu_device *gpu;
	void __iomem *window;
	int err;

	if (!(pci_resource_flags(pdev, 0) & IORESOURCE_MEM) ||
	    pci_resource_len(pdev, 0) < MYGPU_WINDOW_SIZE)
		return dev_err_probe(&pdev->dev, -ENODEV,
				     "BAR 0 is not Vortex's register window\n");

	err = pcim_enable_device(pdev);
	if (err)
		return err;

	window = mygpu_map_bar(pdev, 0, "mygpu");
	if (IS_ERR(window))
		return PTR_ERR(window);

	gpu = mygpu_device_create(&pdev->dev, window);
	if (IS_ERR(gpu))
		return PTR_ERR(gpu);

	/* Only now is it known to be a Vortex. */
	pci_set_master(pdev);
	return mygpu_device_start(gpu);
}

static void mygpu_pci_remove(struct pci_dev *pdev)
{
	mygpu_device_remove(pci_get_drvdata(pdev));
}
#endif

/* Vortex has no PCI id of its own. The board's owner gives the bridge's, through new_id. */
static struct pci_driver mygpu_pci_driver = {
	.name = "mygpu",
#ifdef CONFIG_PCI
	.probe = mygpu_pci_probe,
	.remove = mygpu_pci_remove,
	.driver.pm = pm_sleep_ptr(&mygpu_pm_ops),
#endif
};

static int __init mygpu_init(void)
{
	int err = platform_driver_register(&mygpu_platform_driver);

	if (err)
		return err;

	err = pci_register_driver(&mygpu_pci_driver);
	if (err)
		platform_driver_unregister(&mygpu_platform_driver);
	return err;
}
module_init(mygpu_init);

static void __exit mygpu_exit(void)
{
	pci_unregister_driver(&mygpu_pci_driver);
	platform_driver_unregister(&mygpu_platform_driver);
}
module_exit(mygpu_exit);

MODULE_DESCRIPTION("DRM render driver for the Vortex GPU");
MODULE_LICENSE("Dual MIT/GPL");
